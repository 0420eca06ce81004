import * as $ from '@dedot/shape'
import * as scale from 'scale-ts'

// The `transaction` call's arguments in two other SCALE libraries, with the variants that the benchmark's batch uses.

export interface PeerCodec {
  encode(value: unknown): Uint8Array
  decode(bytes: Uint8Array): unknown
}

export function scaleTs(): PeerCodec {
  const { Enum, Struct, Vector, _void, bool, i16, i32, i64, str, u16, u32, u64 } = scale
  const value = Enum({
    Bool: bool,
    Uint16: u16,
    Uint32: u32,
    Uint64: u64,
    Int16: i16,
    Int32: i32,
    Int64: i64,
    Text: str,
  })
  const entity = Enum({ InternalEntityJustAdded: u32, ExistingEntity: u64 })
  const values = Vector(
    Struct({ in_class_index: u16, value: Enum({ InputPropertyValue: Enum({ Single: value }) }) }),
  )
  const operation = Enum({
    CreateEntity: Struct({ class_id: u64 }),
    Update: _void,
    AddSchema: Struct({ entity, schema_id: u16, values }),
  })
  const { enc, dec } = Struct({
    actor: Enum({ Curator: _void, Member: u64, Lead: _void }),
    operations: Vector(operation),
  })
  return { encode: enc, decode: dec }
}

export function dedotShape(): PeerCodec {
  const variants = (members: Record<string, $.AnyShape | null>): $.AnyShape =>
    $.Enum(members, { tagKey: 'type', valueKey: 'value' })
  const value = variants({
    Bool: $.bool,
    Uint16: $.u16,
    Uint32: $.u32,
    Uint64: $.u64,
    Int16: $.i16,
    Int32: $.i32,
    Int64: $.i64,
    Text: $.str,
  })
  const entity = variants({ InternalEntityJustAdded: $.u32, ExistingEntity: $.u64 })
  const values = $.Vec(
    $.Struct({ in_class_index: $.u16, value: variants({ InputPropertyValue: variants({ Single: value }) }) }),
  )
  const operation = variants({
    CreateEntity: $.Struct({ class_id: $.u64 }),
    Update: null,
    AddSchema: $.Struct({ entity, schema_id: $.u16, values }),
  })
  return $.Struct({
    actor: variants({ Curator: null, Member: $.u64, Lead: null }),
    operations: $.Vec(operation),
  }) as unknown as PeerCodec
}
