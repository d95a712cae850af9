# The dependencies of pyproject.toml, from conda-forge. In a checkout:
#   micromamba create -f environment.yml && micromamba run -n reliabkit reliabkit run
name: reliabkit
channels:
  - conda-forge
dependencies:
  - python>=3.11
  - bokeh>=3.8
  - filelock>=3.13
  - highspy>=1.7.2
  - ipykernel>=6.29
  - ipywidgets>=8.1
  - jupyter-server-mathjax>=0.2.6
  - jupyterlab>=4.2
  - lazy-loader>=0.4
  - llvmlite>=0.44
  - matplotlib>=3.9
  - myst-nb>=1.3
  - nbconvert>=7.16.5
  - nbformat>=5.10
  - networkx>=3.4
  - numba>=0.61,<0.69
  - numpy>=2.0
  - openpyxl>=3.1
  - pandas>=2.2.2
  - papermill>=2.6
  - pyyaml>=6
  - scipy>=1.14
  - sphinx>=9
  - sphinx-book-theme>=1.2
  - sympy>=1.13
  - threadpoolctl>=3.5
  - tqdm>=4.66
  - pip
  - pip:
      - pygmm>=0.8
      - pypower>=5.1.19
      - pytraf>=0.3.1,<0.4
      - -e .
