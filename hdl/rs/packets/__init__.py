"""The Reed-Solomon decoder for words whose length is known only when they end."""
