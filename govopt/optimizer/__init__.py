"""Everything around the mechanics: studies, search, store, exports and the two front ends."""
