# The vehicle side impact problem of Huang, Zhang, Liu, Meng and Wang (2012), with the published
# response surfaces. x1 to x7 are sheet thicknesses, x8 and x9 material properties, and x10 and
# x11 the barrier's height and position. A constraint fails where its formula is above 0.
description: The lightest car body that passes a side impact test
objective: 1.98 + 4.9*x1 + 6.67*x2 + 6.98*x3 + 4.01*x4 + 1.78*x5 + 2.73*x7
target_beta: 3.0
design_variables:
  x1: {bounds: [0.5, 1.5], start: 1.0, distribution: normal, std: 0.03}
  x2: {bounds: [0.45, 1.35], start: 0.9, distribution: normal, std: 0.03}
  x3: {bounds: [0.5, 1.5], start: 1.0, distribution: normal, std: 0.03}
  x4: {bounds: [0.5, 1.5], start: 1.0, distribution: normal, std: 0.03}
  x5: {bounds: [0.875, 2.625], start: 1.75, distribution: normal, std: 0.05}
  x6: {bounds: [0.4, 1.2], start: 0.8, distribution: normal, std: 0.03}
  x7: {bounds: [0.4, 1.2], start: 0.8, distribution: normal, std: 0.03}
random_parameters:
  x8: {mean: 0.345, distribution: normal, std: 0.006}
  x9: {mean: 0.192, distribution: normal, std: 0.006}
  x10: {mean: 0.0, distribution: normal, std: 10.0}
  x11: {mean: 0.0, distribution: normal, std: 10.0}
constraints:
  G1: 46.36 - 9.9*x2 - 12.9*x1*x8 + 0.1107*x3*x10 - 32
  G2: 33.86 + 2.95*x3 + 0.1792*x10 - 5.057*x1*x2 - 11*x2*x8 - 0.0215*x5*x10 - 9.98*x7*x8 + 22*x8*x9 - 32
  G3: 28.98 + 3.818*x3 - 4.2*x1*x2 + 0.0207*x5*x10 + 6.63*x6*x9 - 7.7*x7*x8 + 0.32*x9*x10 - 32
  G4: 0.261 - 0.0159*x1*x2 - 0.188*x1*x8 - 0.019*x2*x7 + 0.0144*x3*x5 + 0.0008757*x5*x10 + 0.08045*x6*x9 + 0.00139*x8*x11 + 0.00001575*x10*x11 - 0.32
  G5: 0.214 + 0.00817*x5 - 0.131*x1*x8 - 0.0704*x1*x9 + 0.03099*x2*x6 - 0.018*x2*x7 + 0.0208*x3*x8 + 0.121*x3*x9 - 0.00364*x5*x6 + 0.0007715*x5*x10 - 0.0005354*x6*x10 + 0.00121*x8*x11 + 0.00184*x9*x10 - 0.018*x2**2 - 0.32
  G6: 0.74 - 0.61*x2 - 0.163*x3*x8 + 0.001232*x3*x10 - 0.166*x7*x9 + 0.227*x2**2 - 0.32
  G7: 4.72 - 0.5*x4 - 0.19*x2*x3 - 0.0122*x4*x10 + 0.009325*x6*x10 + 0.000191*x11**2 - 4
  G8: 10.58 - 0.674*x1*x2 - 1.95*x2*x8 + 0.02054*x3*x10 - 0.0198*x4*x10 + 0.028*x6*x10 - 9.9
  G9: 16.45 - 0.489*x3*x7 - 0.843*x5*x6 + 0.0432*x9*x10 - 0.0556*x9*x11 - 0.000786*x11**2 - 15.1
  G10: 1.16 - 0.3717*x2*x4 - 0.00931*x2*x10 - 0.484*x3*x9 + 0.01343*x6*x10 - 1
