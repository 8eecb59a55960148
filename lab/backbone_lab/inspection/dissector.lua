-- A Wireshark dissector for the captures that `backbone trace --pcap` writes.
-- Load it with `-X lua_script:FILE`, or copy it to Wireshark's personal plugin folder.

-- air.proto's fields by number. An implied field reads as 0 when the sender leaves it out.
local SCHEMA = {}

local FORMAT = 1
local VARINT, SIZED = 0, 2
local FIXED_BYTES = { [1] = 8, [5] = 4 }
local DECLARE = {
  unsigned = ProtoField.uint64,
  fixed32 = ProtoField.uint32,
  double = ProtoField.double,
  byte_list = ProtoField.uint8,
  bytes = ProtoField.bytes,
  message = ProtoField.none,
}

local backbone = Proto("backbone", "SINR backbone")
local fields = {
  round = ProtoField.uint64("backbone.round", "Round"),
  stage = ProtoField.string("backbone.stage", "Stage"),
  sender = ProtoField.string("backbone.sender", "Sender"),
  receivers = ProtoField.uint32("backbone.receivers", "Receivers"),
  received_by = ProtoField.string("backbone.received_by", "Received by"),
  kind = ProtoField.string("backbone.kind", "Kind"),
  payload = ProtoField.bytes("backbone.payload", "Payload"),
}

local function declare(schema, prefix)
  for _, field in pairs(schema) do
    local path = prefix .. "." .. field.name
    field.shown = DECLARE[field.type](path, field.name)
    fields[path] = field.shown
    declare(field.fields or {}, path)
  end
end
declare(SCHEMA, "backbone.air")
backbone.fields = fields

-- Labels have 64 bits, which a Lua number cannot hold.
local function read_varint(tvb, at, stop)
  local value = UInt64(0)
  for shift = 0, 63, 7 do
    assert(at < stop)
    local byte = tvb(at, 1):uint()
    value = value:bor(UInt64(byte % 128):lshift(shift))
    at = at + 1
    if byte < 128 then return value, at end
  end
  error("the varint is too long")
end

local function read_double(tvb, at, stop)
  assert(at + 8 <= stop)
  return tvb(at, 8):le_float(), at + 8
end

local function read_fixed32(tvb, at, stop)
  assert(at + 4 <= stop)
  return tvb(at, 4):le_uint(), at + 4
end

local function read_byte(tvb, at)
  return tvb(at, 1):uint(), at + 1
end

local READ = {
  unsigned = read_varint,
  fixed32 = read_fixed32,
  double = read_double,
  byte_list = read_byte,
}
local ZERO = { unsigned = UInt64(0), fixed32 = 0, double = 0 }

-- Returns a list of { field, at, size, value or children }, or raises if the bytes are no message.
local function parse(tvb, at, stop, schema)
  local items, seen = {}, {}
  while at < stop do
    local key, begin = read_varint(tvb, at, stop)
    local field, wire_type = schema[key:rshift(3):tonumber()], key:lower() % 8
    if wire_type == VARINT then
      at = select(2, read_varint(tvb, begin, stop))
    elseif wire_type == SIZED then
      local size
      size, begin = read_varint(tvb, begin, stop)
      at = begin + size:tonumber()
    else
      at = begin + FIXED_BYTES[wire_type]
    end
    assert(at <= stop and key:rshift(3):tonumber() > 0)
    if field and READ[field.type] then
      while begin < at do
        local value, after = READ[field.type](tvb, begin, at)
        items[#items + 1] = { field = field, at = begin, size = after - begin, value = value }
        begin = after
      end
    elseif field and wire_type ~= VARINT then
      local children = field.fields and parse(tvb, begin, at, field.fields)
      items[#items + 1] = { field = field, at = begin, size = at - begin, children = children }
    end
    seen[field or schema] = true
  end
  for _, field in pairs(schema) do
    if field.implied and READ[field.type] and not seen[field] then
      items[#items + 1] = { field = field, at = stop, size = 0, value = ZERO[field.type] }
    end
  end
  return items
end

local function show(tvb, tree, items, words)
  for _, item in ipairs(items) do
    local field, range = item.field, tvb(item.at, item.size)
    if item.children then
      show(tvb, tree:add(field.shown, range), item.children, words)
    elseif item.value then
      tree:add(field.shown, range, item.value)
      words[#words + 1] = field.name .. "=" .. tostring(item.value)
    else
      tree:add(field.shown, range)
    end
  end
end

-- Returns the kind of message, and its numbers as words for the Info column.
local function show_payload(tvb, tree, at, size)
  local whole, items = pcall(parse, tvb, at, at + size, SCHEMA)
  local kind, words = "unknown", {}
  for _, item in ipairs(whole and items or {}) do
    show(tvb, tree, { item }, item.children and words or {})
    if item.field.name == "raw" then
      kind = "raw"
    elseif item.children and item.children[1] then
      kind = item.children[1].field.name
    end
  end
  return kind, words
end

function backbone.dissector(tvb, pinfo, root)
  if tvb:len() < 13 or tvb(0, 1):uint() ~= FORMAT then return 0 end
  local at = 13
  local function take()
    local range = tvb(at + 2, tvb(at, 2):uint())
    at = at + 2 + range:len()
    return range
  end
  local stage, sender, payload = take(), take(), take()

  local tree = root:add(backbone, tvb())
  tree:add(fields.round, tvb(1, 8))
  tree:add_packet_field(fields.stage, stage, ENC_UTF_8)
  tree:add_packet_field(fields.sender, sender, ENC_UTF_8)
  local branch = tree:add(fields.payload, payload)
  local kind, words = show_payload(tvb, branch, payload:offset(), payload:len())
  tree:add(fields.kind, payload, kind):set_generated()

  local count, receivers = tvb(9, 4):uint(), tree:add(fields.receivers, tvb(9, 4))
  -- A very long list of receivers is cut at the capture's snap length.
  while at + 2 <= tvb:len() and at + 2 + tvb(at, 2):uint() <= tvb:len() do
    receivers:add_packet_field(fields.received_by, take(), ENC_UTF_8)
  end

  pinfo.cols.protocol = "BACKBONE"
  pinfo.cols.src = sender:string(ENC_UTF_8)
  pinfo.cols.dst = count == 0 and "nobody" or count == 1 and "1 node" or count .. " nodes"
  table.insert(words, 1, "round " .. tostring(tvb(1, 8):uint64()) .. ": " .. kind)
  pinfo.cols.info = table.concat(words, " ")
  return tvb:len()
end

DissectorTable.get("wtap_encap"):add((wtap_encaps or wtap).USER0, backbone)
