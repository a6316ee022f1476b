# Written by `make generated`, from the steps' imports and requirements.lock.
channels:
- conda-forge
dependencies:
- python=3.11
- pip
- pip:
  - biopython==1.88
  - numba==0.68.1
  - numpy==2.4.6
  - pandas==3.1.2
  - pyarrow==26.0.1
  - scipy==1.17.1
  - statsmodels==0.15.0
