# England by decile of the Index of Multiple Deprivation, 2001 to 2019: real data, 1.7 MB.
# The file is downloaded once. Without a network, save it yourself at `path`, in the working folder.
name: england
title: Life expectancy by area deprivation in England
about: >-
  The groups are tenths of England's small areas, by the Index of Multiple Deprivation. They
  describe where people live, not their own means, and people who move change group. This copy of
  the data does not record the office's release or the edition of the index.
credit: >-
  Office for National Statistics, Open Government Licence v3.0, as compiled in the repository
  ChristK/IMPACTncd_Engl.
data:
  - url: https://raw.githubusercontent.com/ChristK/IMPACTncd_Engl/bc672b901bc34382972860e9fd6d72e5457617b6/inputs/mortality/mortality_dimd_2001-19.csv
    sha256: 151ea071b21be722c55a4bb7b505c2b930c8b03c9fe93b831e0d96c6c4b80b63
    path: downloads/england_imd_2001_2019.csv
    population: England
    counted_on: mid-year
    last_age: open
    labels:
      group: {1 most deprived: 1, 10 least deprived: 10}
group_labels: {1: most deprived, 10: least deprived}
pension: {rules: [uk]}
reforms: {}  # the standard options; docs/reforms.md says how to write your own
