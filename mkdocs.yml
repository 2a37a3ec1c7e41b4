# `make docs` builds the site. It needs no network, to build or to read.
site_name: spherecore
site_description: Enumerative sphere shaping, from a design file to verified Verilog
site_dir: build/site
strict: true
# Links then work from a folder on disk, with no server.
use_directory_urls: false
hooks: [docs/_site/pages.py]
exclude_docs: /_site/*.py
extra_css: [_site/style.css]

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

nav:
  - Home: index.md
  - Tutorial: tutorial.md
  - Designs:
      - Design files: design-file.md
      - Starting a design: init.md
      - Measured channels: measured.md
      - Tuning: tuning.md
      - Targets: targets.md
      - Choosing a table: choosing.md
      - Sphere tables: tables.md
      - Steered codebooks: steered.md
  - Software:
      - Python: python.md
      - Guide: guide.md
      - Files: files.md
      - Performance: performance.md
      - Environment: environment.md
  - Links:
      - The link: link.md
      - QAM, and your own channel: qam.md
      - The fixed-point link: fixed-point.md
      - Achievable rates: rates.md
      - LDPC: ldpc.md
      - Results: results.md
  - Hardware:
      - Cores: cores.md
      - Integration: integration.md
      - Shaper: shaper.md
      - Deshaper: deshaper.md
      - LDPC encoder: encoder.md
      - LDPC decoder: decoder.md
      - Transmitter: transmitter.md
      - Receiver: receiver.md
      - FPGA: fpga.md
      - Verification: verification.md
      - Architecture: architecture.md
  - Reference:
      - Commands: reference/commands.md
      - Designs and shapers: reference/spherecore.md
      - Files: reference/files.md
      - Tuning: reference/tuning.md
      - Targets: reference/targets.md
      - Links: reference/link.md
      - LDPC: reference/ldpc.md
      - Baselines: reference/baselines.md
      - Error rates: reference/fer.md
      - Hardware: reference/hdl.md
  - Glossary: glossary.md
  - Licence: licence.md

theme:
  name: material
  font: false
  icon:
    logo: material/sphere
  palette:
    primary: blue grey
    accent: teal
  features: [content.code.copy, navigation.footer]

markdown_extensions:
  - pymdownx.highlight:
      pygments_lang_class: true
  - pymdownx.superfences
  - tables
  - toc:
      permalink: true
      # The anchors that GitHub makes, so that one link serves both.
      slugify: !!python/object/apply:pymdownx.slugs.slugify {kwds: {case: lower}}

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [model, hdl, sim]
          options:
            extensions: [docs/_site/docstrings.py]
            docstring_section_style: list
            filters: public
            inherited_members: true
            line_length: 88
            members_order: source
            merge_init_into_class: true
            separate_signature: true
            show_labels: false
            show_root_heading: true
            show_source: false
            show_symbol_type_heading: true
