"""The fishery that planning works on, its reference points and its rents."""
