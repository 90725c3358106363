"""Word buffers: they stand between blocks, and change the order, the width and the time of cells."""
