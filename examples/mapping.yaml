# How invented_log.csv reads. The log is made up, and describes no real product.
columns: {test: Step, outcome: Code, duration_s: Millis, batch: Lot, unit: Serial, time: Date}
outcomes: {1: failed, 0: passed}
duration_unit: ms
