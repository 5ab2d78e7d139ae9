# An invented study: the costs, the duty and the life below describe no real pump.
description: How often to replace the pump (invented example)

# Cost per 1,000 h: a replacement costs 400, and a derated pump loses output.
objective: 400*1000/interval_h + 900*(1 - load)^2
design_variables:
  interval_h: {bounds: [100, 10000], start: 1000}
  load: {bounds: [0.5, 1.0], start: 0.9}   # share of the rated load
random_parameters:
  # Hours at the rated load. params.yaml replaces this guess with the life study's fit.
  life: {distribution: weibull, mean: 14000, std: 9500}
  # Share of the time that the pump runs.
  duty: {distribution: uniform, mean: 0.7, std: 0.08}
constraints:
  # The wear between two replacements must stay below the pump's life.
  wear_out:
    formula: interval_h*duty*load^2 - life
    target_reliability: 0.99
