// What screens add to the list of models and to the grid of points, found by file name.
import type { ComponentType, ReactNode } from 'react';
import type { Entry } from '../forms/index.ts';
import { ErrorBoundary } from '../shell/index.ts';

export interface ModelActionProps {
  readonly entry: Entry;
  readonly builtIn: boolean;
}

/** What `screens/NAME/model-actions.tsx` may export. */
interface ModelActions {
  /** In the header of the list. */
  readonly ListAction?: ComponentType;
  /** Beside one model: a `small` button, or nothing. */
  readonly ModelAction?: ComponentType<ModelActionProps>;
  /** Where a model that the table cannot edit is opened. */
  editorHref?(model: ModelActionProps): string | undefined;
}

export interface PointActionProps {
  /** The model as it stands in the editor, saved or not. */
  readonly draft: Entry;
  /** Replaces the draft's points. Nothing is saved until the engineer saves. */
  setPoints(points: readonly Entry[]): void;
}

const modelActions = import.meta.glob<ModelActions>('../screens/*/model-actions.tsx', { eager: true });
const pointActions = import.meta.glob<{ PointAction: ComponentType<PointActionProps> }>(
  '../screens/*/point-actions.tsx',
  {
    eager: true,
  },
);

function renderEach<Module>(modules: Record<string, Module>, render: (module: Module) => ReactNode): ReactNode {
  return Object.entries(modules).map(([file, module]) => (
    <ErrorBoundary key={file} inline>
      {render(module)}
    </ErrorBoundary>
  ));
}

export function ListActions(): ReactNode {
  return renderEach(modelActions, ({ ListAction }) => ListAction && <ListAction />);
}

export function ActionsOfModel(props: ModelActionProps): ReactNode {
  return renderEach(modelActions, ({ ModelAction }) => ModelAction && <ModelAction {...props} />);
}

export function PointActions(props: PointActionProps): ReactNode {
  return renderEach(pointActions, ({ PointAction }) => <PointAction {...props} />);
}

export function otherEditorOf(model: ModelActionProps): string | undefined {
  return Object.values(modelActions)
    .map(({ editorHref }) => editorHref?.(model))
    .find(Boolean);
}
