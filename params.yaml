# Every setting that affects a result is here, or in a study's file. relplan's manual lists them
# all in docs/parameters.md.
format: 1

# How to plan. A product can override any of these.
plan:
  cut: 0.1  # the share of each period's length to save
  # max_escapes_ppm: 1000  # in place of cut: the most bad boards per million that may ship
  # control_share: 0.05  # the share of units that run every test
  # cost_per_hour: 40  # of one unit's test time, so that the report gives the saving in money
  # currency: EUR
  # units_per_day: 500  # for the hours saved a day; unless it is given, the log's own pace
  policy: paper  # auto, paper, adaptive or escapes; auto takes the last that the log can support
  clock: absolute  # target times count from each period's start (period) or the test's (absolute)
  effective_priority: 4  # paper policy: the priority of a test that has failed before
  max_rest: 10  # no test goes unrun for more releases than this, except under paper
  keep_share: 0.95  # the report names the largest cut that still catches this share of failures
  sequencer: auto  # auto, exact, search, or milp for the paper's model
  effort: 1  # more searches longer, in counted work
  seed: 0

# Each product has tests.csv and periods.csv in data/catalogue/NAME/. Under its name go its own
# plan settings. With several products, each has a subfolder in data/inbox/ and in a release.
products:
  router: {}

# Each study has its file at studies/NAME.yaml.
life_studies:
  pump: {}
design_studies:
  side_impact: {method: esora, assurance: sampled}
  service_interval:
    bind:
      life: {life_study: pump, quantity: life}

# How delivered files read, where relplan can't tell by itself: one mapping for each product or
# life study, under its name, and one under `measurements`.
mappings: {}

# How relplan runs. Nothing here changes a result.
operation:
  schedule: 0 2 * * *  # cron, for `relplan serve`
  time_zone: UTC  # as in Europe/Oslo
  audit_schedule: null  # cron for an audit of the release in force
  host: 127.0.0.1  # of Prefect's UI; any but loopback needs a password
  port: 4200  # of Prefect's UI
  keep_runs_days: 90  # how long the UI keeps a run and its logs
  webhook: null  # an address to tell of a failed run
  webhook_format: auto  # json, teams or google_chat; auto goes by the address
  quiet_nights: null  # also tell it after this many runs in a row with no new data
  approval_above: null  # hold a release for approval if more than this share of a plan changes
  export: null  # a plain folder to copy the release in force to, as on a Windows share
  workers: null  # all cores
  cluster: null  # a Dask scheduler's address
