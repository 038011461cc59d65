import { mount } from '../report/browser/dom.ts';
import { Session } from './app/session.tsx';

mount(<Session />);
