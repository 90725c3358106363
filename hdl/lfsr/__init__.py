"""The 2-D LFSR, which extends a spectrum by the recurrence of a Gröbner basis."""
