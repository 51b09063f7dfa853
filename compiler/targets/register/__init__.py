"""The code generator that acc8 and reg6 share; `generator.py` lists its stages."""
