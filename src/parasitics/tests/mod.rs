mod drawing;
mod dynamics;
mod resistance;
