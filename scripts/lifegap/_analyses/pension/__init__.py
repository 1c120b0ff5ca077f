"""Who gets how many years of pension: section 6 of Kjærgaard et al. (2020), and beyond."""
