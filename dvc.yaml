# The stage graph. `relplan run` runs each stage as a Prefect task; `dvc repro` runs them alone.
# Products and studies are listed in params.yaml, so this file needs no edit.
stages:
  fingerprint:
    desc: Hashes each engine's code and libraries, so that an upgrade reruns what it affects.
    cmd: relplan stage fingerprint
    always_changed: true
    outs: [build/fingerprints]

  history:
    foreach: ${products}
    do:
      cmd: relplan stage history ${key}
      deps:
        - build/fingerprints/testplan.json
        - data/catalogue/${key}
        - data/ledger/results/${key}
      params: [plan, "products.${key}"]
      outs: ["build/work/${key}/history.json", "build/parts/results/${key}/yields.json"]

  select:
    foreach: ${products}
    do:
      cmd: relplan stage select ${key}
      deps:
        - build/fingerprints/testplan.json
        - build/work/${key}/history.json
        - data/baseline/plans/${key}
        - data/catalogue/${key}
      params: [plan, "products.${key}"]
      outs: ["build/work/${key}/selection.json"]

  sequence:
    foreach: ${products}
    do:
      cmd: relplan stage sequence ${key}
      deps:
        - build/fingerprints/testplan.json
        - build/work/${key}/selection.json
        - data/baseline/plans/${key}
      outs: ["build/work/${key}/unverified.json"]

  verify:
    foreach: ${products}
    do:
      cmd: relplan stage verify ${key}
      deps:
        - build/fingerprints/testplan.json
        - build/work/${key}/unverified.json
        - data/baseline/plans/${key}
        - data/catalogue/${key}
        - data/ledger/results/${key}
      params: [plan, "products.${key}"]
      outs:
        - build/parts/results/${key}/plan.json
        - build/parts/results/${key}/plan.csv

  backtest:
    foreach: ${products}
    do:
      cmd: relplan stage backtest ${key}
      deps:
        - build/fingerprints/testplan.json
        - data/catalogue/${key}
        - data/ledger/results/${key}
      params: [plan, "products.${key}"]
      outs: ["build/parts/results/${key}/backtest.json"]

  alt-fit:
    foreach: ${life_studies}
    do:
      cmd: relplan stage alt-fit ${key}
      deps:
        - build/fingerprints/alt.json
        - data/ledger/life/${key}
        - studies/${key}.yaml
      outs: ["build/parts/fits/${key}.json"]

  alt-plan:
    foreach: ${life_studies}
    do:
      cmd: relplan stage alt-plan ${key}
      deps:
        - build/fingerprints/alt.json
        - build/parts/fits/${key}.json
        - studies/${key}.yaml
      outs: ["build/parts/results/${key}/next-test.json"]

  # Binding is cheap, so it follows every fit and measurement. The design is solved again only if
  # the bound problem changes.
  bind:
    foreach: ${design_studies}
    do:
      cmd: relplan stage bind ${key}
      deps:
        - build/fingerprints/rbdo.json
        - build/parts/fits
        - data/ledger/measurements
        - studies/${key}.yaml
      params: ["design_studies.${key}"]
      outs: ["build/work/${key}/problem.json"]

  rbdo:
    foreach: ${design_studies}
    do:
      cmd: relplan stage rbdo ${key}
      deps:
        - build/fingerprints/rbdo.json
        - build/work/${key}/problem.json
      params: ["design_studies.${key}"]
      outs: ["build/parts/results/${key}/design.json"]

  report:
    desc: Gathers the results into the next release, and writes its report.
    cmd: relplan stage report
    deps:
      - build/fingerprints
      - build/parts
      - data/baseline
      - data/catalogue
      - data/ledger
      - studies
    params: [plan, products, life_studies, design_studies]
    outs: [build/plots, build/release]
    metrics:
      - metrics.json:
          cache: false

plots:
  - build/plots/caught:
      {x: cut_percent, y: caught_percent, title: Failures caught against the cut}
  - build/plots/life: {x: stress, y: life, title: Median life against stress}
  - build/plots/convergence: {x: cycle, y: objective, title: Objective by design cycle}
