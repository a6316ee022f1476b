site_name: paleopep
site_description: Species and deamidation of ancient proteins, by ZooMS and LC-MS/MS
use_directory_urls: false  # so that the built site opens from a folder
theme:
  name: readthedocs
  highlightjs: false  # it would be fetched from the network
extra_css: [site.css]
hooks: [tools/site_pages.py]
markdown_extensions:
  - toc:
      permalink: true
validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

nav:
  - Contents and glossary: index.md
  - Overview: overview.md
  - Getting started:
      - installing.md
      - tutorial-maldi.md
      - tutorial-lcms.md
  - Using it:
      - inputs.md
      - search-results.md
      - interpreting.md
      - handing-in.md
      - faq.md
      - clusters.md
  - Reference:
      - settings.md
      - outputs.md
      - accuracy.md
      - performance.md
      - changelog.md
  - Methods:
      - Publications: methods/README.md
      - methods/preprocessing.md
      - methods/species.md
      - methods/reference-library.md
      - methods/deamidation-maldi.md
      - methods/searching.md
      - methods/search-comparison.md
      - methods/proteins.md
      - methods/species-lcms.md
      - methods/ms2-spectra.md
      - methods/deamidation-lcms.md
      - methods/collagen-database.md
  - Programming:
      - python-api.md
      - architecture.md
      - contributing.md
