"""The Berlekamp-Massey-Sakata algorithm with voting: from syndromes to the basis of the errors."""
