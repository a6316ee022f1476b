# Written by `make generated`, from the steps' imports and requirements.lock.
channels:
- conda-forge
- bioconda
dependencies:
- python=3.11
- comet-ms
- pip
- pip:
  - lxml==6.2.1
  - numba==0.68.1
  - numpy==2.4.6
  - psims==1.4.0
  - pyarrow==26.0.1
  - scikit-learn==1.9.1
