# Stands in for a build with flex, bison and a C++ compiler.
kompilator: src/kompilator.in
	sed "s/@LEVEL@/s/" $< > $@
	chmod +x $@
