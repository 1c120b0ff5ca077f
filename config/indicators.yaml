# Bergeron-Boucher, Kjærgaard, Oeppen and Vaupel (2019) on the paper's own source of data.
# It downloads the HMD's deaths and exposures once, in the edition of February 2022. To use files of
# your own, name their folder with the environment variable LIFEGAP_HMD, or here:
# hmd_folder: ~/data/hmd
name: indicators
paper: indicators
title: Five life table indicators in 18 countries
about: >-
  These are whole nations, without groups; East and West Germany count as two. The data are the
  edition of February 2022. The paper used an earlier one, so the last digits can differ.
credit: Human Mortality Database, www.mortality.org (CC BY 4.0).

data:
  - hmd:
      [AUS, AUT, CHE, DEUTE, DEUTW, DNK, ESP, FIN, FRATNP, GBR_NP, IRL, ITA, JPN, NLD, NOR, PRT,
       SWE, USA]
analyses: [indicators]
sexes: [female, male]
years: [1900, 2014]

indicators:
  years: [1960, 2014]
  long_backtest_from: 1900        # Table A-3: the eight countries whose data go back so far
  featured: [AUS, FRATNP, USA]    # Figures 1 and 2; Figure A-3 shows the first
