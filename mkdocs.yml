site_name: shuttle-engine
site_description: Solvers for electron shuttles, and an audit of a quantum heat engine
theme:
  name: readthedocs
  highlightjs: false  # it would be fetched from elsewhere
nav:
  - index.md
  - first-run.md
  - solvers.md
  - Guides: [paper.md, study.md, tutorial.md, records.md, device.md, drive.md, clusters.md, extending.md]
  - Reference: [running.md, config.md, sweeps.md, tables.md, api.md]
  - Reasons: [findings.md, model.md, methods.md, performance.md]
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [workflow]
          options: {show_root_heading: true, show_root_full_path: false, show_source: false}
validation:
  anchors: warn
  omitted_files: warn
  unrecognized_links: warn
