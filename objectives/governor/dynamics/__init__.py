"""The governor in motion on its turning pulley. Everything here is in SI units."""
