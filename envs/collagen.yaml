# Written by `make generated`, from the steps' imports and requirements.lock.
channels:
- conda-forge
dependencies:
- python=3.11
- pip
- pip:
  - biopython==1.88
  - lxml==6.2.1
  - numpy==2.4.6
  - pandas==3.1.2
  - psims==1.4.0
  - pyarrow==26.0.1
  - pyfamsa==0.7.0
  - rapidfuzz==4.0.1
