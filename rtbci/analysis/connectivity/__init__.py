"""Links between channels by the recurrence-based measure of dependence (Pitsik and Frolov 2020)."""
