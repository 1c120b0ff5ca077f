"""A register of 29 people, worked by hand.

The rules: A = W + 15 Y, three groups, lockdown at 67, and the ages 65 to 69+. Prices double from
2000 to 2001 and then stay. Among n people the groups by rank, ceil(3 R / (n + 1)), are

    n = 1: 2     n = 3: 1 2 3     n = 4: 1 2 2 3     n = 5: 1 1 2 2 3     n = 6: 1 1 2 2 3 3

Each cohort is ranked on its own, and shows other rules. Amounts are (income, wealth), and cells
are (sex, year, age, group): (persons, deaths).
"""

from affluence.registers import life, steady

PRICES = {2000: 50, 2001: 100, 2002: 100, 2003: 100, 2004: 100}
ROWS, CELLS = [], {}

# The index, negative wealth, moves before lockdown and none after it.
ROWS += [
    *life(1, "male", 1935, steady(2000, 2001, 10, 0) | steady(2002, 2003, 100, 0)),
    *life(2, "male", 1935, {2000: (0, 160), 2001: (0, 600)} | steady(2002, 2003, 0, 0)),
    *life(3, "male", 1935, steady(2000, 2001, 20, -200), died=2001),
    *life(4, "male", 1935, steady(2000, 2003, 10, 100), died=2003),
    *life(5, "male", 1935, steady(2000, 2003, 20, 0)),
    *life(6, "male", 1935, {2000: (30, 0), 2001: (0, -50)} | steady(2002, 2003, 30, 0)),
]
CELLS |= {
    # On 2000: persons 3 (100) and 1 (150) | 2 (160) and 4 (250) | 5 (300) and 6 (450).
    ("male", 2001, "65", 1): (2, 1),
    ("male", 2001, "65", 2): (2, 0),
    ("male", 2001, "65", 3): (2, 0),
    # On 2001: 6 (-50) and 1 (150) | 4 (250) and 5 (300) | 2 (600).
    ("male", 2002, "66", 1): (2, 0),
    ("male", 2002, "66", 2): (2, 0),
    ("male", 2002, "66", 3): (1, 0),
    # Locked. Ranked afresh, 4 would be second of five, and die in group 1.
    ("male", 2003, "67", 1): (2, 0),
    ("male", 2003, "67", 2): (2, 1),
    ("male", 2003, "67", 3): (1, 0),
}

# Ties, and who is left out. Women are ranked apart from the men of their age.
ROWS += [
    *life(9, "female", 1935, steady(2000, 2001, 10, 0), died=2001),
    *life(10, "female", 1935, steady(2000, 2001, 0, 150)),
    *life(100, "female", 1935, steady(2000, 2001, 20, -150)),
    *life(101, "female", 1935, steady(2000, 2001, 10, 0)),
    *life(11, "female", 1935, steady(2000, 2001, 1, 0), away=2000, died=2001),
    *life(12, "female", 1935, steady(2001, 2001, 1, 0)),  # arrives during 2000
    *life(13, "female", 1935, steady(2000, 2000, 1, 0)),  # is gone by 2001
    *life(14, "female", 1935, steady(2000, 2001, None, 0)),  # never has an income
]
CELLS |= {
    # All four have 150, so 9 | 10 and 100 | 101. Sorted as text, 9 would die in group 3.
    ("female", 2001, "65", 1): (1, 1),
    ("female", 2001, "65", 2): (2, 0),
    ("female", 2001, "65", 3): (1, 0),
}

# After lockdown: the residence rule still holds, and a newcomer is ranked once, among all.
ROWS += [
    *life(20, "female", 1934, steady(2000, 2003, 0, 100)),
    *life(21, "female", 1934, {2000: (0, 200)} | steady(2001, 2003, 0, 900), away=2001, died=2003),
    *life(22, "female", 1934, steady(2000, 2003, 0, 300)),
    *life(23, "female", 1934, {2001: (0, 1000)} | steady(2002, 2003, 0, 0)),
]
CELLS |= {
    # 20 | 21 | 22.
    ("female", 2001, "66", 1): (1, 0),
    ("female", 2001, "66", 2): (1, 0),
    ("female", 2001, "66", 3): (1, 0),
    # 21 was abroad. 23 is third of three; ranked alone she would be in group 2.
    ("female", 2002, "67", 1): (1, 0),
    ("female", 2002, "67", 3): (2, 0),
    # 21 is back in her old group though now the richest, and 23 keeps hers though the poorest.
    ("female", 2003, "68", 1): (1, 0),
    ("female", 2003, "68", 2): (1, 1),
    ("female", 2003, "68", 3): (2, 0),
}

# Older than the lockdown age at the start, a gap of years abroad, and the open age.
ROWS += [
    *life(30, "male", 1930, steady(2000, 2002, 0, 300), died=2002),
    *life(31, "male", 1930, steady(2000, 2001, 0, 100) | steady(2003, 2004, 0, 999), died=2004),
    *life(32, "male", 1930, steady(2000, 2001, 0, 200)),
    *life(33, "male", 1920, steady(2000, 2001, 0, 5)),
]
CELLS |= {
    # 31 | 32 | 30 at age 70; 33 is alone at age 80, and so in group 2.
    ("male", 2001, "69+", 1): (1, 0),
    ("male", 2001, "69+", 2): (2, 0),
    ("male", 2001, "69+", 3): (1, 0),
    # Each is alone by now, and would be in group 2 if ranked again.
    ("male", 2002, "69+", 3): (1, 1),
    ("male", 2004, "69+", 1): (1, 1),
}

# Imputation at fixed prices, from whole years.
ROWS += [
    *life(40, "male", 1936, {2000: (15, 0), 2001: (None, 0), 2002: (4, 0)}, died=2002),
    *life(41, "male", 1936, steady(2001, 2002, 0, 400)),
    *life(42, "male", 1936, steady(2001, 2002, 0, 500)),
]
CELLS |= {
    # 40 gets 2 × 15 = 30, so 41 (400) | 40 (450) | 42 (500). Unrebased he would have 225, and with
    # the part-year of his death 255.
    ("male", 2002, "65", 1): (1, 0),
    ("male", 2002, "65", 2): (1, 1),
    ("male", 2002, "65", 3): (1, 0),
}

# Households share wealth but not income, after imputation, and with members of any age.
ROWS += [
    *life(50, "female", 1936, steady(2001, 2002, 0, 0), household=1),
    *life(60, "male", 1960, steady(2001, 2001, 500, 1000), household=1),
    *life(51, "female", 1936, steady(2001, 2002, 1, 600), household=2, died=2002),
    *life(52, "female", 1936, {2001: (0, None), 2002: (0, 0)}, household=2),
]
CELLS |= {
    # 52 (300) | 51 (300 + 15) | 50 (500). Unshared, 51 would die in group 3.
    ("female", 2002, "65", 1): (1, 0),
    ("female", 2002, "65", 2): (1, 1),
    ("female", 2002, "65", 3): (1, 0),
}

# Rows by year, from 2000 to 2004.
OUTCOMES = {
    "counted": [0, 17, 15, 9, 1],
    # In 2000, the 13 rows of those born in 1935, and 40; in 2001, those born in 1936, and 60.
    "below_first_age": [14, 7, 0, 0, 0],
    # In 2000, everybody else; in 2001, 12 and 23; in 2003, 31.
    "no_record_year_before": [7, 2, 0, 1, 0],
    # 11, then 21.
    "not_resident_year_before": [0, 1, 1, 0, 0],
    # 14.
    "no_income_or_wealth": [0, 1, 0, 0, 0],
}
