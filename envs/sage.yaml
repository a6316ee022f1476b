# Written by `make generated`, from the steps' imports and requirements.lock.
channels:
- conda-forge
dependencies:
- python=3.11
- pip
- pip:
  - lxml==6.2.1
  - numba==0.68.1
  - numpy==2.4.6
  - opentfraw==3.1.0
  - pandas==3.1.2
  - psims==1.4.0
  - pyarrow==26.0.1
  - pybase64==1.5.3
  - pynumpress==0.1.5
  - sagepy==0.4.6
  - sagepy-connector==0.4.6
  - scikit-learn==1.9.1
