"""The bit-exact NumPy model. Its modules are private: use `agcodec.load`."""
