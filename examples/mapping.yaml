# How invented_log.csv and invented_next_day.csv read. Both are made up, and describe no real product.
columns: {test: Step, outcome: Code, duration_s: Millis, batch: Lot, unit: Serial, time: Date}
outcomes: {1: failed, 0: passed}
duration_unit: ms
