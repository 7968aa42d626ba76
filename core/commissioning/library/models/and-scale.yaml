version: 1
title: { en: A&D scale in stream mode, zh: A&D 电子秤（连续输出） }
checked:
  en: The examples of the standard format in the EK-AEP manual. It has not been tried on a real scale.
  zh: 已用 EK-AEP 手册中标准格式的示例核对。未在真实电子秤上试过。
sources: ["https://manualshive.com/ru/manual/aandd/ek-aep-series/3151854?page=30"]
link: { kind: serial, baud: 2400, dataBits: 7, parity: even }
model:
  protocol: frames
  framing: line
  format: text
  header:
    - { name: state, label: { en: State, zh: 状态 }, role: type, length: 2, point: true }
    - { text: "," }
  reports:
    - name: weight
      type: [ST, US]
      fields:
        - { name: weight, label: { en: Weight, zh: 重量 }, length: 9 }
        - { name: unit, label: { en: Unit, zh: 单位 }, type: string, length: 3 }
    - name: count
      type: QT
      fields: [{ name: count, label: { en: Count, zh: 件数 }, length: 9 }, { text: " PC" }]
    - { name: unstable count, type: US, fields: [{ skip: 9 }, { text: " PC" }], noValue: [count] }
    - { name: overload, type: OL, fields: [{ skip: rest }], noValue: [weight, count] }
