witness = []
