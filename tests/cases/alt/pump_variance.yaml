# Pump control module. The planning values are back-solved, not published.
distribution: weibull
stress: {relation: arrhenius, use: 45, max: 105}
model: {scale_at_use: 16000, slope: 0.72, sigma: 0.666667}
units: 50
censor_times: [1080, 600, 380]
rule: yang
criterion: {kind: variance, quantile: mean}
