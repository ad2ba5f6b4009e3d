"""One small reader for each dialect. Each writes plain notation, so that one grammar reads them all."""
