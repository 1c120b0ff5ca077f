# Kjærgaard et al. (2020), on the paper's years and models. Its affluence groups are confidential,
# so five simulated groups, which add up to the real national figures, stand in for them.
name: kjaergaard
title: Forecasts by affluence after Kjærgaard et al., with simulated groups
about: >-
  The five groups are made up. They share out Denmark's real deaths, and lie as far apart as the
  paper's affluence groups, whose data are confidential. The national data are the edition of
  February 2022, a later one than the paper's.
credit: Human Mortality Database, www.mortality.org (CC BY 4.0).
paper: kjaergaard

data:
  - {hmd: DNK, population: Denmark, simulate_groups: true} # 1985 to 2016
analyses: [forecast, pension]
figure_formats: [png]

forecast:
  models: [inde_coda, dynam_coda, rela_coda, 3d_coda, lee_carter, li_lee]
pension: {rules: [denmark], models: [rela_coda]}
