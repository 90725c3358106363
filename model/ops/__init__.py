"""The operations of the method, which the hardware's units mirror."""
