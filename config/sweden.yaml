# Sweden by decile of income, at ages from 66, 2006 to 2015: real data, 1 MB.
# The file is downloaded once. Without a network, save it yourself at `path`, in the working folder.
name: sweden
title: Life expectancy by income among older people in Sweden
about: >-
  The groups are tenths of Sweden's older people, by income. Age 65 is left out, since its death
  rate in the source is half that at 66, and the ragged ages from 95 are pooled. Deaths are worked
  out from published rates. Ten years are a short base for a forecast.
credit: >-
  Swedish registers, as tabulated by Fors, Wastesson and Morin in the repository
  lucasmorin/income_life_expectancy (GPL-3.0).
data:
  - url: https://raw.githubusercontent.com/lucasmorin/income_life_expectancy/ce901381c1b0179c6a2f4d0cc2c28e6daa2be2a9/life_tables/File_5_LifeExpectancy_DecilesIncome.csv
    sha256: 2bca812678625fe729c5f2b92d3ce65e26c1de2876b1cbf9aae21904c2b506fe
    path: downloads/sweden_income_life_tables.csv
    population: Sweden
    counted_on: mid-year
    rate_unit: 100000
    # The rate at 65 is half that at 66, and the oldest ages are ragged.
    ages: [66, 95+]
group_labels: {1: lowest income, 10: highest income}
pension:
  rules: [{fixed: 67}]  # an age that the data cover
