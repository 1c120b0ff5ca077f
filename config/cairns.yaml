# Cairns et al. (2019), from person-year records to the gravity model. The Danish register is
# confidential, so this one is made up: none of its results describes a real population.
name: cairns
title: Ten affluence groups after Cairns et al., in a simulated register
about: >-
  The groups are tenths of men by affluence, an index of income and wealth, with group 1 the least
  affluent. All the people are made up, and the groups are several times smaller than the paper's,
  so their rates are noisier.
paper: cairns

data:
  - register: {simulate: {people: 1000000, years: [1984, 2012], first_age: 29}}
sexes: [male]
analyses: [affluence, gravity]
figure_formats: [png]

affluence:
  groups: 10 # as in the paper, whose groups are several times as large
  ages: [55, 95]

gravity:
  windows: [[1995, 2012], [1995, 2004]]
  expectancy_ages: [67, 73, 55, 65, 75] # the last three are those of the earlier version
