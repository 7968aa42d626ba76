version: 1
title: { en: HJ 212-2017 pollution monitor, zh: HJ 212-2017 污染物在线监测仪 }
checked:
  en: Published real-time frames (CN=2011). Replace the factors with your station's. Nothing is acknowledged, so turn acknowledgements off at the station. It has not been tried on a real station.
  zh: 已用公开的实时数据帧（CN=2011）核对。请把因子换成本站的因子。本模型不发送应答，请在现场机上关闭应答要求。未在真实设备上试过。
sources:
  - https://github.com/guocay/hj212-protocol/blob/HEAD/protocol/src/test/java/com/github/guocay/hj212/ApplicationTest.java
  - https://github.com/chenqi92/alltobs-hj212/blob/HEAD/README.md
link: { kind: tcp-server }
model:
  protocol: frames
  framing: line
  format: text
  header: [{ text: "##" }, { name: length, role: length, length: 4, from: body, to: body }]
  trailer: [{ checksum: hj212, from: body, to: body }]
  reports:
    - name: realTime
      fields:
        - pairs: { separators: [";", ",", "&&"] }
          fields:
            - { key: CN, name: command, value: "2011" }
            - { key: MN, name: station, role: device }
            - key: DataTime
              fields: [{ role: time, length: 14, pattern: YYYYMMDDhhmmss, zone: Asia/Shanghai }, { skip: rest }]
            - { key: a21001-Rtd, name: a21001, label: { en: Ammonia, zh: 氨 }, flag: { key: a21001-Flag, ok: N } }
            - {
                key: a21002-Rtd,
                name: a21002,
                label: { en: Nitrogen oxides, zh: 氮氧化物 },
                flag: { key: a21002-Flag, ok: N },
              }
            - {
                key: a21003-Rtd,
                name: a21003,
                label: { en: Nitric oxide, zh: 一氧化氮 },
                flag: { key: a21003-Flag, ok: N },
              }
            - {
                key: a21004-Rtd,
                name: a21004,
                label: { en: Nitrogen dioxide, zh: 二氧化氮 },
                flag: { key: a21004-Flag, ok: N },
              }
            - {
                key: a21005-Rtd,
                name: a21005,
                label: { en: Carbon monoxide, zh: 一氧化碳 },
                flag: { key: a21005-Flag, ok: N },
              }
            - {
                key: a21006-Rtd,
                name: a21006,
                label: { en: Factor a21006, zh: 因子 a21006 },
                flag: { key: a21006-Flag, ok: N },
              }
            - {
                key: a21007-Rtd,
                name: a21007,
                label: { en: Factor a21007, zh: 因子 a21007 },
                flag: { key: a21007-Flag, ok: N },
              }
            - {
                key: ele01-Rtd,
                name: ele01,
                label: { en: Factor ele01, zh: 因子 ele01 },
                flag: { key: ele01-Flag, ok: N },
              }
            - {
                key: ele02-Rtd,
                name: ele02,
                label: { en: Factor ele02, zh: 因子 ele02 },
                flag: { key: ele02-Flag, ok: N },
              }
