site_name: shuttle-engine
site_description: Solvers for electron shuttles, and an audit of a quantum heat engine
theme:
  name: readthedocs
  highlightjs: false  # it would be fetched from elsewhere
nav:
  - index.md
  - findings.md
  - model.md
  - methods.md
  - config.md
  - running.md
  - tables.md
  - extras.md
  - tutorial.md
  - api.md
  - reruns.md
  - clusters.md
  - performance.md
  - extending.md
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
