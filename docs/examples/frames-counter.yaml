# A pulse counter whose frames are always 28 bytes. It expects no reply.
version: 1
links:
  - { id: counters, kind: tcp-server, host: 127.0.0.1, port: 7010, accept: counter }
models:
  - id: counter
    protocol: frames
    framing: { kind: fixed, length: 28 }
    order: little
    header:
      - { name: serial, type: int64, role: device }
      - { name: messageId, type: int64, role: id }
      - { name: type, type: int32, role: type }
    reports:
      - name: count
        type: 1
        fields:
          - { name: counter, type: int64 }
    heartbeats:
      - { name: alive, type: 0, fields: [{ skip: 8 }] }
