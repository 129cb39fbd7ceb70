"""gdb functions for the tests of backtrace."""
import json
import struct
from contextlib import suppress

import gdb

PAGE = 4096
ET_CORE = 4
PT_LOAD, PT_NOTE = 1, 4
READ_EXECUTE, READ_WRITE = 5, 6
NT_PRSTATUS, NT_FILE = 1, 0x46494C45


def print_stacks():
    """Prints the program counter of each real frame as JSON, by thread id."""
    stacks = {}
    for thread in gdb.selected_inferior().threads():
        thread.switch()
        stacks[thread.ptid[1]] = pcs = []
        frame = gdb.newest_frame()
        # gdb ends some stacks with a frame at the address zero.
        while frame and (frame.pc() or not pcs):
            if frame.type() not in (gdb.INLINE_FRAME, gdb.TAILCALL_FRAME):
                pcs.append(hex(frame.pc()))
            frame = frame.older()
    print("STACKS", json.dumps(stacks))


def note(kind, description):
    return struct.pack("<III8s", 5, len(description), kind, b"CORE") + description + bytes(-len(description) % 4)


def page_of(address):
    return int(address) // PAGE * PAGE


def loads_of(head, is64):
    """Yields the start, end, file offset and flags of each loaded segment, in whole pages."""
    (count,) = struct.unpack_from("<H", head, 56 if is64 else 44)
    for index in range(count):
        if is64:
            kind, flags, offset, address, _, _, size = struct.unpack_from("<II5Q", head, 64 + 56 * index)
        else:
            kind, offset, address, _, _, size, flags = struct.unpack_from("<7I", head, 52 + 32 * index)
        if kind == PT_LOAD:
            yield page_of(address), page_of(address + size + PAGE - 1), offset // PAGE, flags


def status_of(thread, registers, is64):
    """Returns the thread's `elf_prstatus`, which says that it got SIGSEGV."""
    status = bytearray(112 if is64 else 72)
    struct.pack_into("<H", status, 12, 11)
    struct.pack_into("<I", status, 32 if is64 else 24, thread.ptid[1])
    values = [int(gdb.newest_frame().read_register(name)) % 2**64 if name else 0 for name in registers]
    return bytes(status) + struct.pack(f"<{len(values) + 1}Q", *values, 0)


def used_pages():
    """Yields the address and flags of each page that a frame of the selected thread has its stack or its code in."""
    frame = gdb.newest_frame()
    while frame:
        stack = page_of(frame.read_register("sp"))
        yield from [(stack, READ_WRITE), (stack + PAGE, READ_WRITE), (page_of(frame.pc()), READ_EXECUTE)]
        frame = frame.older()


def write_core(program, registers):
    """Writes `core` for a static, little-endian program that has stopped, where neither the kernel nor qemu can.

    `registers` are the names of `elf_gregset_t`, each of 8 bytes. The tests let gdb read the core as the reference.
    """
    with open(program, "rb") as file:
        head = file.read(PAGE)
    is64 = head[4] == 2
    word = "Q" if is64 else "I"
    loads = list(loads_of(head, is64))
    inferior, crashed = gdb.selected_inferior(), gdb.selected_thread()

    notes, pages = b"", {}
    for thread in sorted(inferior.threads(), key=lambda each: each != crashed):
        thread.switch()
        notes += note(NT_PRSTATUS, status_of(thread, registers, is64))
        for address, flags in used_pages():
            with suppress(gdb.MemoryError):
                pages[address] = (flags, bytes(inferior.read_memory(address, PAGE)))
    pages[loads[0][0]] = (loads[0][3], head)
    ranges = [number for load in loads for number in load[:3]]
    paths = (program.encode() + b"\0") * len(loads)
    notes += note(NT_FILE, struct.pack(f"<{2 + len(ranges)}{word}", len(loads), PAGE, *ranges) + paths)

    segments = [(PT_NOTE, 0, 0, notes)] + [(PT_LOAD, at, flags, data) for at, (flags, data) in sorted(pages.items())]
    header_size, entry_size = (64, 56) if is64 else (52, 32)
    fields = (1, 0, header_size, 0, 0, header_size, entry_size, len(segments), 0, 0, 0)
    out = head[:16] + struct.pack("<H", ET_CORE) + head[18:20] + struct.pack(f"<I3{word}I6H", *fields)
    offset = header_size + entry_size * len(segments)
    for kind, address, flags, data in segments:
        place = (offset, address, 0, len(data), len(data))
        out += struct.pack("<II6Q", kind, flags, *place, 4) if is64 else struct.pack("<8I", kind, *place, flags, 4)
        offset += len(data)
    with open("core", "wb") as file:
        file.write(out + b"".join(data for *_, data in segments))
