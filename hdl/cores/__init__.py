"""The encoder, the decoder and the codec: the dataflow of each, and the search for its smallest plan."""
