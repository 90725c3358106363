"""Reed-Solomon codes in closed form: division, syndromes, Berlekamp-Massey, Chien's search and Forney."""
