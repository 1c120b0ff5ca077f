# From person-year records to affluence groups, forecasts and pensions. Real registers are
# confidential, so this one is made up: none of its results describes a real population.
name: register
title: A simulated population register
about: >-
  The groups are fifths by affluence, an index of income and wealth, with group 1 the least
  affluent. All 500,000 people are made up, and so are the differences between them.

data:
  - register: {simulate: {people: 500000, years: [1984, 2012], first_age: 29}}
  # Your own records:
  # - {register: people.parquet, population: Denmark, columns: {person: PNR}}

affluence:
  groups: 5 # the paper has ten, in a population about ten times as large
  ages: [55, 95]
  min_cell: 3

forecast:
  ages: [55, 90]
