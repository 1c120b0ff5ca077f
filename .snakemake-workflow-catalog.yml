usage:
  mandatory-flags:
    desc: Give your study as a config file. Without one, the default study runs.
    flags: "--configfile study.yaml"
  software-stack-deployment:
    conda: true
    apptainer: false
    apptainer+conda: false
  report: false
