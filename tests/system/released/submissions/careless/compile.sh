# Goes wrong in a different way on each kind of program.
case "$1" in
*/power.imp) echo "JUMP nowhere" >"$2" ;;
*/reverse.imp) echo "JUMP 7" >"$2" ;;
*.imp) echo "HALT" >"$2" ;;
*.alpha) echo "cannot go on"; exit 127 ;;
*) echo "unknown language"; exit 1 ;;
esac
