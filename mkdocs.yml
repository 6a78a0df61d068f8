site_name: reservelab
site_description: An agent-based simulator of electricity reserve markets
strict: true
use_directory_urls: false # so that pages open from a disk
exclude_docs: |
  site_hooks.py
  __pycache__/

theme:
  name: material
  font: false # they would come from the network
  features: [navigation.tabs, navigation.sections, navigation.footer, content.code.copy, search.highlight]
extra_css: [manual.css]

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

hooks: [docs/site_hooks.py]
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            heading_level: 3
            show_root_heading: true
            show_root_full_path: false
            show_source: false
            show_bases: false
            separate_signature: true
            members_order: source
            inherited_members: true
            filters: public
            docstring_options: { warn_missing_types: false }

markdown_extensions:
  - admonition
  - tables
  - pymdownx.highlight
  - pymdownx.superfences
  - toc:
      permalink: true
      slugify: !!python/object/apply:pymdownx.slugs.slugify { kwds: { case: lower } } # as GitHub makes them

nav:
  - Home: index.md
  - Tutorial:
      - tutorial.md
      - Notebooks:
          - notebooks/1-esi-examples.md
          - notebooks/2-cas-and-fas.md
          - notebooks/3-fuel-investment.md
          - notebooks/4-sweeps.md
          - notebooks/5-who-pays.md
          - notebooks/6-by-hand.md
          - notebooks/7-strike-floor.md
          - notebooks/8-texas.md
  - How-to guides:
      - how-to/install.md
      - how-to/replay.md
      - how-to/fleet.md
      - how-to/design.md
      - how-to/sweep.md
      - how-to/stress.md
      - how-to/explain.md
      - how-to/calibrate.md
      - how-to/abroad.md
      - how-to/extending.md
      - how-to/cluster.md
      - how-to/upgrade.md
  - The model explained:
      - explanation/one-day.md
      - Markets:
          - explanation/day-ahead.md
          - explanation/real-time.md
          - explanation/frequency.md
      - Agents and fuel:
          - explanation/offers.md
          - explanation/stocks.md
          - explanation/gas.md
          - explanation/weather.md
          - explanation/market-power.md
      - What it finds:
          - explanation/fuel-study.md
          - explanation/sensitivity.md
          - explanation/planner.md
          - explanation/new-england-today.md
          - explanation/brattle.md
          - explanation/ercot-today.md
      - How far to trust it:
          - explanation/validation.md
          - explanation/uncertainty.md
          - explanation/limits.md
          - explanation/performance.md
  - Reference:
      - glossary.md
      - Commands and Python:
          - reference/commands.md
          - reference/api.md
          - reference/signatures.md
          - reference/cases.md
          - reference/requirements.md
          - reference/regulation.md
          - reference/validate.md
      - Inputs:
          - reference/keys.md
          - reference/systems.md
          - reference/designs.md
          - reference/histories.md
          - reference/benchmark-formats.md
      - Outputs:
          - reference/results.md
          - reference/explain.md
          - reference/planner.md
          - reference/checker.md
      - Sources:
          - reference/built-in-systems.md
          - reference/ercot-designs.md
          - reference/frequency-tables.md
          - reference/rules.md
      - Development:
          - reference/contributing.md
          - reference/benchmarks.md
