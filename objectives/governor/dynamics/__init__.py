"""The governor in motion on its turning pulley. Its equations are in SI units."""
