# The United States by race and Hispanic origin, 1997 to 2020: real data, 0.1 MB.
# The file is downloaded once. Without a network, save it yourself at `path`, in the working folder.
# It is an R file, which needs the extra `formats`.
name: usa
title: Life expectancy by race and origin in the United States
about: >-
  The groups are by race and Hispanic origin, as recorded. American Indians and Alaska Natives seem
  to outlive Whites here, which is false: about 34% of their deaths are recorded under another race,
  and once that is corrected they have the shortest lives (Arias and others, National Vital
  Statistics Reports, November 2021). The years before 1997 have breaks and are left out, and all
  ages from 85 are pooled.
credit: >-
  National Center for Health Statistics, as tabulated by Kiang and others in the repository
  mkiang/parental_deaths.
data:
  - url: https://raw.githubusercontent.com/mkiang/parental_deaths/d8fc39b426fbb302fa0de632cd4d3b7305bd545c/inputs/data_public/national_year_age-sex-race_drug-opioid-mortality.RDS
    sha256: daafe148a44a3bc4ba87d22fcb78da89829bddbd0d8a3c2015a100468b91aa35
    path: downloads/us_race.rds
    population: USA
    counted_on: mid-year
    last_age: open
years: [1997, 2020]  # the earlier years have breaks
group_labels:
  aian: American Indian or Alaska Native
  api: Asian or Pacific Islander
  black: Black
  hispanic: Hispanic
  white: White
pension: {rules: [usa]}
