version: 1
title: { en: Mettler Toledo scale (MT-SICS), zh: 梅特勒-托利多电子秤（MT-SICS） }
checked:
  en: The manual's examples of the S command. Zeroing and taring were not checked against a sample. It has not been tried on a real scale.
  zh: 已用手册中 S 命令的示例核对。置零和去皮命令未经样例核对。未在真实电子秤上试过。
sources: [https://mettler-toledo.manymanuals.com/kitchen-scales/al-ic/operations-instructions-7405/72]
link: { kind: serial, baud: 9600 }
device: { timeout: 5s } # the scale waits for a stable weight
model:
  protocol: frames
  framing: line
  format: text
  requests:
    - name: weigh
      fields: [{ text: S }]
      reply:
        - fields:
            - { text: "S " }
            - { name: stable, label: { en: Stable, zh: 稳定 }, length: 1, trueValue: S, falseValue: D }
            - { text: " " }
            - { name: weight, label: { en: Weight, zh: 重量 }, padded: true }
            - { text: " " }
            - { name: unit, label: { en: Unit, zh: 单位 }, type: string }
        - { name: overload, fields: [{ text: "S +" }], noValue: true }
        - { name: underload, fields: [{ text: "S -" }], noValue: true }
        - { name: busy, fields: [{ text: "S I" }], noValue: true }
      refusal: { fields: [{ text: E }, { skip: 1 }] }
  commands:
    - name: zero
      label: { en: Zero, zh: 置零 }
      fields: [{ text: Z }]
      reply: { fields: [{ text: "Z " }, { name: result, role: status, ok: A }] }
    - name: tare
      label: { en: Tare, zh: 去皮 }
      fields: [{ text: T }]
      reply: { fields: [{ text: "T " }, { name: result, role: status, length: 1, ok: S }, { skip: rest }] }
