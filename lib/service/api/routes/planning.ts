import type { Route } from '../route.ts';

export const planningRoutes: readonly Route[] = [];
