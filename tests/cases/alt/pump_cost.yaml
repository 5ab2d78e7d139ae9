# Pump control module. The priors and costs are invented for illustration.
distribution: weibull
stress: {relation: arrhenius, use: 45, max: 105}
model: {scale_at_use: 16000, slope: 0.72, sigma: 0.666667}
prior_sd: {log_scale_at_use: 0.5, slope: 0.1, log_sigma: 0.2}
units: 50
censor_times: [1080, 600, 380]
rule: yang
criterion:
  kind: cost
  bound: pooled
  simulations: 50000
  operation_time: 2000
  target_probability: 0.05
  risk: 0.1
  testing: {fixed: 5000, per_unit: 200, per_hour: 10, per_batch: 500, batch_size: 12, batch_exponent: 1.2}
  operation: {fixed: 0, population: 1500000, brand: 2000000, brand_exponent: 1.5}
compare:
  - {stress: [74, 89, 105], units: [34, 5, 11]}
