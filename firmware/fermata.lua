-- A Wireshark dissector for Fermata's wire protocol (docs/reference/protocol.md) over Ethernet.
-- Copy it to ~/.local/lib/wireshark/plugins/, or run: tshark -X lua_script:fermata.lua

local fermata = Proto("fermata", "Fermata bus monitor")

local ETHER_TYPE, SYNC, HEADER_BYTES, CRC_BYTES = 0x88b5, 0xa74d52f3, 16, 4

local TYPES = {
    [0x01] = "HEARTBEAT", [0x02] = "PAUSE", [0x03] = "RECORDS", [0x04] = "CPU_COUNTS",
    [0x05] = "CLASS_COUNTS", [0x06] = "BUFFER_END", [0x07] = "TEST",
    [0x08] = "CONTEXT_RECORDS",
    [0x81] = "PING", [0x82] = "START", [0x83] = "STOP", [0x84] = "RELEASE", [0x85] = "RESEND",
    [0x86] = "QUIT", [0x87] = "TEST_REQUEST",
}
local KINDS = {
    [0] = "fetch", "read", "read for ownership", "write", "write-back", "other read",
    "uncached read", "uncached write", "I/O read", "I/O write",
}

local fields = {}
local function field(name, make, title, ...)
    fields[name] = make("fermata." .. name, title, ...)
end

field("version", ProtoField.uint8, "Version")
field("type", ProtoField.uint8, "Type", base.HEX, TYPES)
field("words", ProtoField.uint16, "Payload words")
field("run", ProtoField.uint32, "Run", base.HEX)
field("sequence", ProtoField.uint32, "Sequence number")
field("crc", ProtoField.uint32, "CRC", base.HEX)
field("state", ProtoField.uint8, "State", base.DEC, { [0] = "idle", "recording", "holding a buffer" })
field("request", ProtoField.bool, "REQUEST", 8, nil, 1)
field("ack", ProtoField.bool, "ACK", 8, nil, 2)
field("can_stall", ProtoField.bool, "Can stall its bus", 8, nil, 16)
field("stall", ProtoField.bool, "Stall the bus", 8, nil, 4)
field("fill", ProtoField.uint32, "Records in the buffer")
field("cpus", ProtoField.uint16, "CPUs")
field("capacity", ProtoField.uint32, "Capacity")
field("high_water", ProtoField.uint32, "High-water mark")
field("low_bit", ProtoField.uint8, "Lowest class bit")
field("class_bits", ProtoField.uint8, "Class bits")
field("outcome", ProtoField.uint8, "Outcome", base.DEC, { [0] = "held", "overflow", "let go early" })
field("latency", ProtoField.uint32, "Latency in microseconds")
field("duration", ProtoField.uint32, "Duration in microseconds")
field("lost", ProtoField.uint64, "References lost")
field("first", ProtoField.uint64, "First")
field("total", ProtoField.uint64, "Records in the run")
field("reason", ProtoField.uint8, "Reason", base.DEC, { [0] = "ACK", "full", "STOP", "finished" })
field("count", ProtoField.uint64, "Frames wanted")
field("address", ProtoField.uint64, "Address", base.HEX)
field("kind", ProtoField.uint8, "Kind", base.DEC, KINDS, 0x0f)
field("size_bits", ProtoField.uint8, "Size, as a power of two", base.DEC, nil, 0xf0)
field("cpu", ProtoField.uint8, "CPU")
field("references", ProtoField.uint64, "References")
field("fetches", ProtoField.uint64, "Fetches")
field("instructions", ProtoField.uint64, "Instructions")
field("class_total", ProtoField.uint32, "References in class")
fermata.fields = fields

local bad_frame = ProtoExpert.new("fermata.bad", "The frame is cut short or fails its CRC",
    expert.group.CHECKSUM, expert.severity.ERROR)
fermata.experts = { bad_frame }

-- Each part is a field, its offset and its length. `each` repeats after the first word.
local FIRST = { "first", 0, 8 }
local LAYOUTS = {
    HEARTBEAT = { { "state", 0, 1 }, { "request", 1, 1 }, { "ack", 1, 1 }, { "can_stall", 1, 1 },
        { "fill", 4, 4 }, { "cpus", 8, 2 }, { "class_bits", 10, 1 }, { "capacity", 12, 4 },
        { "first", 16, 4 } },
    PAUSE = { { "outcome", 0, 1 }, { "latency", 8, 4 }, { "duration", 12, 4 }, { "lost", 16, 8 } },
    RECORDS = { FIRST, stride = 8,
        each = { { "address", 0, 6 }, { "kind", 6, 1 }, { "size_bits", 6, 1 }, { "cpu", 7, 1 } } },
    CONTEXT_RECORDS = { FIRST },
    CPU_COUNTS = { FIRST, stride = 24,
        each = { { "references", 0, 8 }, { "fetches", 8, 8 }, { "instructions", 16, 8 } } },
    CLASS_COUNTS = { FIRST, stride = 4, each = { { "class_total", 0, 4 } } },
    BUFFER_END = { { "total", 0, 8 }, { "reason", 8, 1 } },
    START = { { "capacity", 0, 4 }, { "high_water", 4, 4 }, { "low_bit", 8, 1 },
        { "class_bits", 9, 1 }, { "stall", 10, 1 } },
    RESEND = { { "count", 0, 8 } },
    TEST_REQUEST = { { "count", 0, 2 } },
}
local HEADER = { { "version", 4, 1 }, { "type", 5, 1 }, { "words", 6, 2 }, { "run", 8, 4 },
    { "sequence", 12, 4 } }

local CRC_TABLE = {}
for byte = 0, 255 do
    local crc = byte
    for _ = 1, 8 do
        crc = bit.bxor(bit.rshift(crc, 1), bit.band(crc, 1) * 0xedb88320)
    end
    CRC_TABLE[byte] = crc
end

local function crc_of(text)
    local crc = bit.bnot(0)
    for i = 1, #text do
        crc = bit.bxor(bit.rshift(crc, 8), CRC_TABLE[bit.band(bit.bxor(crc, text:byte(i)), 255)])
    end
    return bit.bnot(crc) % 2 ^ 32
end

local function add_parts(tree, bytes, start, limit, parts)
    for _, part in ipairs(parts) do
        if start + part[2] + part[3] <= limit then
            tree:add_le(fields[part[1]], bytes(start + part[2], part[3]))
        end
    end
end

function fermata.dissector(bytes, packet, root)
    if bytes:len() < HEADER_BYTES or bytes(0, 4):le_uint() ~= SYNC then
        return 0
    end
    local name = TYPES[bytes(5, 1):uint()] or "unknown"
    local length = HEADER_BYTES + 8 * bytes(6, 2):le_uint()
    local tree = root:add(fermata, bytes())
    packet.cols.protocol = "Fermata"
    packet.cols.info = name .. " " .. bytes(12, 4):le_uint()
    add_parts(tree, bytes, 0, HEADER_BYTES, HEADER)
    if bytes:len() < length + CRC_BYTES or
        crc_of(bytes:raw(0, length)) ~= bytes(length, CRC_BYTES):le_uint() then
        tree:add_proto_expert_info(bad_frame)
        return bytes:len()
    end
    local layout = LAYOUTS[name] or {}
    add_parts(tree, bytes, HEADER_BYTES, length, layout)
    if layout.each then
        for start = HEADER_BYTES + 8, length - layout.stride, layout.stride do
            local item = tree:add(bytes(start, layout.stride), "Item")
            add_parts(item, bytes, start, length, layout.each)
        end
    end
    tree:add_le(fields.crc, bytes(length, CRC_BYTES))
    return length + CRC_BYTES
end

DissectorTable.get("ethertype"):add(ETHER_TYPE, fermata)
