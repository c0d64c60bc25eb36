site_name: windmpc
site_description: Distributed model-predictive control of wind farms
use_directory_urls: false  # so that the site opens from a folder
exclude_docs: /site/
hooks: [docs/site/hooks.py]  # it takes the navigation from docs/index.md
theme:
  name: material
  font: false
  features: [content.code.copy, navigation.sections]
markdown_extensions:
  - tables
  - pymdownx.superfences
  - toc: {permalink: true}
validation:
  anchors: warn
  omitted_files: warn
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            docstring_style: numpy
            docstring_options: {warnings: false}
            heading_level: 3
            separate_signature: true
            show_root_full_path: false
            show_root_heading: true
            show_source: false
