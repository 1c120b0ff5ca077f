# The default study. The Danish affluence groups of Kjærgaard et al. (2020) are confidential, so
# five simulated groups, which add up to the real national figures, stand in for them.
name: denmark
title: Denmark, with simulated affluence groups
about: >-
  The five groups are made up. They share out Denmark's real deaths, and lie as far apart as the
  affluence groups of Kjærgaard et al. (2020), whose data are confidential. Only the national
  figures are real.
credit: Statistics Denmark, by way of the data set M.dk in the R package Epi 2.47.

data:
  - path: ../resources/denmark_1974_2012.csv
  - path: ../resources/denmark_1974_2012.csv
    simulate_groups: true
  # With HMD files, the same rule runs to 2016, as the paper's data do:
  # - {hmd: DNK, population: Denmark, simulate_groups: true}
group_labels: {G1: least affluent, G5: most affluent}

analyses: [forecast, pension, gravity, indicators, delay]

# The analyses of groups take the simulated ones, and the national analyses the real figures.
forecast: {populations: [Denmark (simulated groups)]}
pension: {populations: [Denmark (simulated groups)], rules: [denmark]}
gravity: {populations: [Denmark (simulated groups)]}
indicators: {populations: [Denmark]}
delay: {populations: [Denmark]}
