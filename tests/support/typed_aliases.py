"""Random nova programs that do nothing but pass nested arrays and structs around, write into them, and print them."""

from tests.support.typed_programs import Nova


class Aliases(Nova):
    STRUCTS = {
        **Nova.STRUCTS,
        "Pair": {"left": "int[]", "right": "int[]"},
        "Shelf": {"pair": "Pair", "rows": "int[][]"},
    }
    FAMILIES = (
        "int[]",
        "int[] int[][]",
        "int[] Box Box[] Point",
        "int[] Pair",
        "int[] int[][] Pair Shelf",
        "Node Node[]",
    )

    def __init__(self, chance):
        super().__init__(chance)
        self.daring = False
        self.types = dict.fromkeys(chance.choice(self.FAMILIES).split(), 1)

    def index(self):
        """`k` and `ks[0]` are globals that change now and then."""
        return self.chance.choice([super().index(), super().index(), "k", "k", "1 - k", "ks[0]"])

    def parts(self, name, type, depth=3):
        """Here a node mostly has a kid."""
        if type == "Node[]" and depth and self.chance.random() < 0.3:
            yield from self.parts(f"{name}[0]", "Node", depth - 1)
        yield from super().parts(name, type, depth)

    def literal(self, type, size):
        if type == "Node[]" and size <= -2:
            return "[Node { value: 0, kids: [{ value: 1, kids: [{ value: 2, kids: [] }] }] }]"
        return super().literal(type, size)

    def expression(self, type, size=2):
        if type == "int":
            self.count += 1
            return str(self.count)
        if type == "bool":
            return self.chance.choice(["k == 0", "k == 1", "ks[0] == 0", "true"])
        places, roll = self.places(type), self.chance.random()
        if size > 0 and roll < 0.35 and (call := self.call(type, size)):
            return call
        if size > 0 and roll > 0.9 and type.endswith("[]"):
            return self.resized(self.expression(type, size - 1), type, size - 1)
        return self.chance.choice(places) if places and self.chance.random() < 0.8 else self.literal(type, size)

    def resized(self, array, type, size):
        if type == "int[]" and "Pair" in self.types and "(" not in array and self.chance.random() < 0.4:
            both = f"Pair {{ left: {super().resized(array, type, size)}, right: [{array}[0], {array}[1]] }}"
            return f"{both}.{self.chance.choice(['left', 'right'])}"
        return super().resized(array, type, size)

    def write(self, size, within=""):
        targets = [place for place in self.places("int", writable=True) if place.startswith(within)]
        return [f"{self.chance.choice(targets)} = {self.expression('int')};"] if targets else []

    def change_index(self, size):
        return [self.chance.choice(["k = 1 - k;", "ks[0] = 1 - ks[0];"])]

    def take_and_put_back(self, size):
        """What comes in between decides whether the part can be moved."""
        type, name = self.weighted(self.types), self.name("t")
        if not (places := self.places(type, writable=True)):
            return []
        place = self.chance.choice(places)
        self.variables.append((name, type, True))
        between = [self.statement(size) for _ in range(self.chance.randint(0, 2))]
        between.insert(self.chance.randint(0, len(between)), self.write(size, within=(f"{name}[", f"{name}.")))
        return [f"let {name}: {type} = {place};", *(line for lines in between for line in lines), f"{place} = {name};"]

    def statement(self, size):
        choices = {self.declare: 2, self.assign: 4, self.write: 4, self.print: 0.3, self.change_index: 1}
        if size >= 0:
            choices[self.take_and_put_back] = 2
        return self.weighted(choices | ({self.if_: 0.5, self.loop: 1, self.leave: 0.3} if size > 0 else {}))(size - 1)

    def program(self):
        return "let k: int = 0; let ks: int[] = [0];\n" + super().program()
