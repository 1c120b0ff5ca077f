# Bardoutsos, de Beer and Janssen (2018), "Projecting delay and compression of mortality".
# It downloads the HMD's deaths and exposures once, in the edition of February 2022. To use files of
# your own, set LIFEGAP_HMD to their folder, or add `hmd_folder`.
name: delay
paper: delay
title: Delay and compression of mortality in France, Japan and the USA
about: >-
  These are whole nations, without groups. The data are the edition of February 2022. The paper used
  an earlier one, so the last digits can differ. The scenarios are illustrations, not experts'
  opinions.
credit: Human Mortality Database, www.mortality.org (CC BY 4.0).

data:
  - hmd: [FRATNP, JPN, USA]
analyses: [delay]
sexes: [female, male]
years: [1960, 2014]

# The defaults are the paper's: ages 0 to 100, a backtest of 2005 to 2014, projections to 2044.
delay:
  # Examples of the expert opinion that the paper proposes. The values are illustrations.
  scenarios:
    - name: no further delay
      yearly_change: {M: 0}
    - name: fewer accidents
      yearly_change: {a: -0.06}
    - name: plateau at 0.5
      fix: {g: 0.5}
    - name: modal age 95 in 2044
      populations: [JPN]
      sexes: [female]
      path: {M: {2044: 95}}
