# The pension rules that a study can name. The keys are those of a rule in the study file.
# A schedule holds the ages in law, each from its year on; the link computes only later ones.

denmark:
  label: the Danish rule
  source: Lov om social pension, § 1 a, with the age of 70 passed in 2025
  as_of: 2025
  # The act goes by date of birth: 65½ for the first half of 1954, and so on. Each age stands
  # here under the year from which it applies, which gives every birth year the age of the act.
  age: 65
  schedule: {2019: 65.5, 2020: 66, 2021: 66.5, 2022: 67, 2030: 68, 2035: 69, 2040: 70}
  # 60 + e60 + 0.6 − 14.5, to the nearest half year
  link:
    target: 14.5
    life_expectancy_at: 60
    allowance: 0.6
    years_averaged: 2
    step: 0.5
    cap: 1
    first_review: 2015
    every: 5
    notice: 15

netherlands:
  label: the Dutch rule
  source: Algemene Ouderdomswet, art. 7a, with the ages announced under it up to 2028
  as_of: 2023
  age: 65
  schedule:
    2013: 65.08333333333333  # and 1 month
    2014: 65.16666666666667  # and 2 months
    2015: 65.25
    2016: 65.5
    2017: 65.75
    2018: 66
    2019: 66.33333333333333  # and 4 months
    2022: 66.58333333333333  # and 7 months
    2023: 66.83333333333333  # and 10 months
    2024: 67
    2028: 67.25
  # Three months more if V = 2/3 (L − 20.64) − (P − 67) is at least 0.25. The act names no target:
  # 18.64 years is what its L of 20.64 at age 65 leaves at age 67.
  link:
    target: 18.64
    base_age: 67
    share: 0.6666666666666666
    life_expectancy_at: 65
    projected: true
    sexes: weighted
    step: 0.25
    rounding: down
    cap: 0.25
    first_review: 2024
    every: 1
    notice: 5

fixed:
  label: a fixed pension age
  source: The age of both countries before their reforms
  age: 65
