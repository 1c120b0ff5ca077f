# A simulated register, small enough for the tests to run and to hold against frozen results.
name: small-register
data:
  - register: {simulate: {people: 40000, years: [2000, 2012], first_age: 49}}
analyses: [affluence]
open_interval: stationary
figure_formats: [png]
affluence: {groups: 3, ages: [55, 85], compare_k: [10], standardised_ages: [[55, 64]], min_cell: 3}
