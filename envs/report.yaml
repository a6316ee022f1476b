# Written by `make generated`, from the steps' imports and requirements.lock.
channels:
- conda-forge
dependencies:
- python=3.11
- pip
- pip:
  - biopython==1.88
  - jinja2==3.1.6
  - lxml==6.2.1
  - numba==0.68.1
  - numpy==2.4.6
  - openpyxl==3.1.5
  - pandas==3.1.2
  - plotly==7.2.0
  - psims==1.4.0
  - pyarrow==26.0.1
  - pyfamsa==0.7.0
  - rapidfuzz==4.0.1
  - scipy==1.17.1
  - statsmodels==0.15.0
  - xlsxwriter==3.3.6
