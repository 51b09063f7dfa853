"""The part of native code that is the same for every program, in LLVM's language.

Most runs need only `CORE`, so `PARSING`, `SPELLING` and `FAR_MEMORY` are compiled when they are first of use.

The lowest cells are a flat array, which the system backs with memory only where it is touched. The rest lie in small
pages, found through a hash table. Neighbouring pages take neighbouring slots, and move together after a collision, so
that a walk along a far array is kind to the cache.
"""

from __future__ import annotations

from machine.register.descriptions.table import LAST_ADDRESS

FLAT_CELLS = 1 << 24
PAGE_BITS = 4
PAGE_BYTES = 8 << PAGE_BITS
POOL_BYTES = 1 << 20  # pages are cut from pools, each of which starts with a link to the one before
FIRST_SLOTS = 1 << 10
HASH_FACTOR = 0x9E3779B97F4A7C15 - 2**64  # 2^64 over the golden ratio, as a signed word

# Native code logs each read as the first of these characters, and each write as the second and a line of digits.
READ_MARK, WRITE_MARK = "?", ">"
LONGEST_ENTRY = len(f"{WRITE_MARK}{2**64}\n")

# The words of the context, through which Python and native code talk. The registers come last.
FUEL, IO_COST, INPUT, INPUT_END, LOG_END, LOG_WRITER, FAR_READER, FAR_WRITER = range(8)
FIRST_ADDRESS, TABLE, SLOT_MASK, PAGES, POOL, POOL_LEFT, FIRST_SLOT = range(8, 15)


def word_range(is_signed: bool) -> range:
    """The numbers that fit a word. In a cell, the last can stand for a number that Python holds."""
    return range(-(2**63), 2**63) if is_signed else range(2**64)


FIELDS = "\n".join(
    f"  %{name} = getelementptr i64, ptr %context, i64 {index}"
    for name, index in [("table", TABLE), ("mask", SLOT_MASK), ("pages", PAGES), ("pool", POOL), ("left", POOL_LEFT)]
)

# Opens a function of `%address`: goes to `fail` if there is no such address, and else sets `%cells` or `%absent`.
FIND_PAGE = f"""entry:
{FIELDS}
  %first_place = getelementptr i64, ptr %context, i64 {FIRST_ADDRESS}
  %first_address = load i64, ptr %first_place
  %distance = sub i64 %address, %first_address
  %extent = sub i64 {LAST_ADDRESS}, %first_address
  %bad = icmp ugt i64 %distance, %extent
  br i1 %bad, label %fail, label %search
search:
  %page = lshr i64 %address, {PAGE_BITS}
  %slots = load ptr, ptr %table
  %slot_mask = load i64, ptr %mask
  %slot = call ptr @slot(ptr %slots, i64 %slot_mask, i64 %page)
  %place = getelementptr ptr, ptr %slot, i64 1
  %cells = load ptr, ptr %place
  %absent = icmp eq ptr %cells, null"""

CORE = f"""
; Stands for the functions of far memory until they are compiled.
define ptr @no_cell(ptr %context, i64 %address) {{
  ret ptr null
}}

; Run one chunk after another. `chunks` has the function to enter at each instruction, or null.
; A function returns the next instruction, or its complement to ask for Python.
define i64 @run(ptr %context, ptr %cells, ptr %chunks, i64 %start) {{
entry:
  %fuel = getelementptr i64, ptr %context, i64 {FUEL}
  br label %next
next:
  %pc = phi i64 [%start, %entry], [%result, %enter]
  %place = getelementptr ptr, ptr %chunks, i64 %pc
  %chunk = load ptr, ptr %place
  %missing = icmp eq ptr %chunk, null
  %left = load i64, ptr %fuel
  %empty = icmp sle i64 %left, 0
  %stop = or i1 %missing, %empty
  br i1 %stop, label %done, label %enter
enter:
  %result = call i64 %chunk(ptr %context, ptr %cells, i64 %pc)
  %asks = icmp slt i64 %result, 0
  br i1 %asks, label %done, label %next
done:
  %last = phi i64 [%pc, %next], [%result, %enter]
  ret i64 %last
}}
"""

SPELLING = f"""
; Log a write at `start`, and return the new end.
define ptr @log_write(ptr %start, i64 %word, i1 %is_signed) {{
entry:
  store i8 {ord(WRITE_MARK)}, ptr %start
  %sign_place = getelementptr i8, ptr %start, i64 1
  store i8 {ord("-")}, ptr %sign_place
  %is_high = icmp slt i64 %word, 0
  %is_negative = and i1 %is_high, %is_signed
  %end = select i1 %is_negative, ptr %sign_place, ptr %start
  %negated = sub i64 0, %word
  %value = select i1 %is_negative, i64 %negated, i64 %word
  br label %measure
measure:
  %digits = phi i64 [1, %entry], [%more, %measure]
  %upper = phi i64 [%value, %entry], [%shorter, %measure]
  %shorter = udiv i64 %upper, 10
  %more = add i64 %digits, 1
  %measured = icmp eq i64 %shorter, 0
  br i1 %measured, label %spell, label %measure
spell:
  %index = phi i64 [%digits, %measure], [%before, %spell]
  %rest = phi i64 [%value, %measure], [%tens, %spell]
  %tens = udiv i64 %rest, 10
  %units = urem i64 %rest, 10
  %digit = trunc i64 %units to i8
  %character = add i8 %digit, {ord("0")}
  %place = getelementptr i8, ptr %end, i64 %index
  store i8 %character, ptr %place
  %before = sub i64 %index, 1
  %spelled = icmp eq i64 %before, 0
  br i1 %spelled, label %done, label %spell
done:
  %line_end = getelementptr i8, ptr %end, i64 %more
  store i8 10, ptr %line_end
  %new_end = getelementptr i8, ptr %line_end, i64 1
  ret ptr %new_end
}}
"""

PARSING = f"""
; Parse the numbers at the start of a text that ends in a zero byte, and note where each ends. Return how many there
; are. Stop at a word that is anything else, has more than `most_digits`, or may go on past the end.
define i64 @parse_numbers(ptr %text, ptr %numbers, ptr %ends, i64 %most_digits, i1 %is_signed) {{
entry:
  br label %skip
skip:
  %count = phi i64 [0, %entry], [%count, %skip], [%more, %keep]
  %at = phi i64 [0, %entry], [%after, %skip], [%further, %keep]
  %place = getelementptr i8, ptr %text, i64 %at
  %first = load i8, ptr %place
  %after = add i64 %at, 1
  %is_space = call i1 @is_space(i8 %first)
  br i1 %is_space, label %skip, label %sign
sign:
  %is_dash = icmp eq i8 %first, {ord("-")}
  %is_negative = and i1 %is_dash, %is_signed
  %start = select i1 %is_negative, i64 %after, i64 %at
  br label %scan
scan:
  %index = phi i64 [%start, %sign], [%further, %scan]
  %value = phi i64 [0, %sign], [%longer, %scan]
  %digit_place = getelementptr i8, ptr %text, i64 %index
  %character = load i8, ptr %digit_place
  %further = add i64 %index, 1
  %digit = sub i8 %character, {ord("0")}
  %units = zext i8 %digit to i64
  %tens = mul i64 %value, 10
  %longer = add i64 %tens, %units
  %is_digit = icmp ult i8 %digit, 10
  br i1 %is_digit, label %scan, label %judge
judge:
  %digits = sub i64 %index, %start
  %but_one = sub i64 %digits, 1
  %fits = icmp ult i64 %but_one, %most_digits
  %is_whole = call i1 @is_space(i8 %character)
  %is_number = and i1 %fits, %is_whole
  br i1 %is_number, label %keep, label %done
keep:
  %negated = sub i64 0, %value
  %number = select i1 %is_negative, i64 %negated, i64 %value
  %number_place = getelementptr i64, ptr %numbers, i64 %count
  store i64 %number, ptr %number_place
  %end_place = getelementptr i64, ptr %ends, i64 %count
  store i64 %index, ptr %end_place
  %more = add i64 %count, 1
  br label %skip
done:
  ret i64 %count
}}

define internal i1 @is_space(i8 %character) alwaysinline {{
  %is_blank = icmp eq i8 %character, {ord(" ")}
  %from_tab = sub i8 %character, 9
  %is_control = icmp ult i8 %from_tab, 5
  %is_space = or i1 %is_blank, %is_control
  ret i1 %is_space
}}
"""

FAR_MEMORY = f"""
declare ptr @calloc(i64, i64)
declare void @free(ptr)

; The slot that holds a page, or the empty one where it belongs. A slot is a page's number and its place.
define internal ptr @slot(ptr %table, i64 %mask, i64 %page) alwaysinline {{
entry:
  %group = lshr i64 %page, 6
  %product = mul i64 %group, {HASH_FACTOR}
  %high = lshr i64 %product, 32
  %folded = xor i64 %product, %high
  %hash = mul i64 %folded, {HASH_FACTOR}
  %shift = lshr i64 %hash, 34
  %first = add i64 %page, %shift
  %stride = or i64 %high, 1
  br label %probe
probe:
  %position = phi i64 [%first, %entry], [%following, %probe]
  %index = and i64 %position, %mask
  %slot = getelementptr [2 x i64], ptr %table, i64 %index
  %key = load i64, ptr %slot
  %following = add i64 %position, %stride
  %found = icmp eq i64 %key, %page
  %empty = icmp eq i64 %key, 0
  %stop = or i1 %found, %empty
  br i1 %stop, label %done, label %probe
done:
  ret ptr %slot
}}

@blank_cell = internal constant i64 0

; Where to read a cell past the flat array; null if there is no such address. Reading adds no page.
define ptr @far_cell_to_read(ptr %context, i64 %address) {{
{FIND_PAGE}
  %offset = and i64 %address, {(1 << PAGE_BITS) - 1}
  %cell = getelementptr i64, ptr %cells, i64 %offset
  %result = select i1 %absent, ptr @blank_cell, ptr %cell
  ret ptr %result
fail:
  ret ptr null
}}

; Where to write a cell past the flat array; null if there is no such address, or no memory left.
define ptr @far_cell(ptr %context, i64 %address) {{
{FIND_PAGE}
  br i1 %absent, label %add, label %found
add:
  %added = call i1 @add_page(ptr %context, ptr %slot, i64 %page)
  br i1 %added, label %search, label %fail
found:
  %offset = and i64 %address, {(1 << PAGE_BITS) - 1}
  %cell = getelementptr i64, ptr %cells, i64 %offset
  ret ptr %cell
fail:
  ret ptr null
}}

; Take one step towards filling an empty slot: grow the table, or get a pool, or cut the page.
define internal i1 @add_page(ptr %context, ptr %slot, i64 %page) noinline {{
entry:
{FIELDS}
  %count = load i64, ptr %pages
  %slot_mask = load i64, ptr %mask
  %half = lshr i64 %slot_mask, 1
  %crowded = icmp ugt i64 %count, %half
  br i1 %crowded, label %grow, label %roomy
grow:
  %grown = call i1 @grow_table(ptr %context)
  ret i1 %grown
roomy:
  %current = load ptr, ptr %pool
  %bytes = load i64, ptr %left
  %used_up = icmp ule i64 %bytes, {PAGE_BYTES}
  br i1 %used_up, label %allocate, label %cut
allocate:
  %new = call ptr @calloc(i64 1, i64 {POOL_BYTES})
  %failed = icmp eq ptr %new, null
  br i1 %failed, label %fail, label %link
link:
  store ptr %current, ptr %new
  store ptr %new, ptr %pool
  store i64 {POOL_BYTES}, ptr %left
  ret i1 true
cut:
  %offset = sub i64 {POOL_BYTES + PAGE_BYTES}, %bytes
  %cells = getelementptr i8, ptr %current, i64 %offset
  %fewer = sub i64 %bytes, {PAGE_BYTES}
  store i64 %fewer, ptr %left
  store i64 %page, ptr %slot
  %place = getelementptr ptr, ptr %slot, i64 1
  store ptr %cells, ptr %place
  %more = add i64 %count, 1
  store i64 %more, ptr %pages
  ret i1 true
fail:
  ret i1 false
}}

; Double the table, or make the first one.
define i1 @grow_table(ptr %context) noinline {{
entry:
{FIELDS}
  %old = load ptr, ptr %table
  %old_mask = load i64, ptr %mask
  %doubled = shl i64 %old_mask, 1
  %new_mask = or i64 %doubled, {FIRST_SLOTS - 1}
  %size = add i64 %new_mask, 1
  %new = call ptr @calloc(i64 %size, i64 16)
  %failed = icmp eq ptr %new, null
  br i1 %failed, label %fail, label %allocated
allocated:
  %first = icmp eq ptr %old, null
  br i1 %first, label %done, label %look
look:
  %index = phi i64 [0, %allocated], [%following, %next]
  %from = getelementptr [2 x i64], ptr %old, i64 %index
  %page = load i64, ptr %from
  %empty = icmp eq i64 %page, 0
  br i1 %empty, label %next, label %move
move:
  %to = call ptr @slot(ptr %new, i64 %new_mask, i64 %page)
  %contents = load [2 x i64], ptr %from
  store [2 x i64] %contents, ptr %to
  br label %next
next:
  %following = add i64 %index, 1
  %last = icmp eq i64 %index, %old_mask
  br i1 %last, label %done, label %look
done:
  call void @free(ptr %old)
  store ptr %new, ptr %table
  store i64 %new_mask, ptr %mask
  ret i1 true
fail:
  ret i1 false
}}
"""
