# A pump's control module. The stresses, units and censoring times are those of Fatemi, Guérin and
# Saintis (2012). The planning values, the prior and the costs are invented: they describe no real part.
distribution: weibull
time_unit: h
stress: {relation: arrhenius, use: 45, max: 105}   # °C

# The best guess before any data, and the standard deviations of the prior around it.
model: {scale_at_use: 16000, slope: 0.72, sigma: 0.666667}
prior_sd: {log_scale_at_use: 0.5, slope: 0.1, log_sigma: 0.2}

# The next test: three levels, from the lowest stress to the highest.
units: 50
censor_times: [1080, 600, 380]
rule: yang

criterion:
  kind: cost
  simulations: 5000   # quick; use 50000 for a plan that you will run
  # At most 5% should fail within 2,000 h, shown with 90% confidence.
  operation_time: 2000
  target_probability: 0.05
  risk: 0.1
  testing: {fixed: 5000, per_unit: 200, per_hour: 10, per_batch: 500, batch_size: 12, batch_exponent: 1.2}
  operation: {fixed: 0, population: 1500000, brand: 2000000, brand_exponent: 1.5}

# The paper's plan, priced beside the chosen one.
compare:
  - {stress: [74, 89, 105], units: [34, 5, 11]}
