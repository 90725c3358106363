"""The bit-exact NumPy model. Its modules are private: use the names in `agcodec`."""
