# vixtail and its locked packages under conda. From the project's root:
#   conda env create --file envs/environment.yaml && conda activate vixtail
name: vixtail
channels: [conda-forge, nodefaults]
dependencies:
  - python=3.11
  - pip
  # pip runs in this file's folder.
  - pip:
      - --requirement requirements.txt
      - --editable ..
