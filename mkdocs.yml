site_name: Calandria
hooks: [docs/navigation.py]
extra_css: [site.css]
exclude_docs: |
  *.py
  __pycache__/
theme:
  name: material
  font: false  # The default fonts would be fetched from the network.
  palette: { primary: blue grey }
  features: [content.code.copy, navigation.footer, search.highlight]
markdown_extensions:
  - pymdownx.highlight
  - pymdownx.superfences
  - toc:
      permalink: true
      slugify: !!python/object/apply:pymdownx.slugs.slugify { kwds: { case: lower } }  # The same anchors as on GitHub.
validation:
  omitted_files: warn
  anchors: warn
  unrecognized_links: warn
