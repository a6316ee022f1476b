# Written by `make generated`, from the steps' imports and requirements.lock.
channels:
- conda-forge
dependencies:
- python=3.11
- pip
- pip:
  - biopython==1.88
  - lxml==6.2.1
  - numba==0.68.1
  - numpy==2.4.6
  - openpyxl==3.1.5
  - pandas==3.1.2
  - pyarrow==26.0.1
  - pybase64==1.5.3
  - pynumpress==0.1.5
  - rapidfuzz==4.0.1
  - scipy==1.17.1
