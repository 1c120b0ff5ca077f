"""What headings and labels mean: ages, years, sexes and the roles of columns."""
