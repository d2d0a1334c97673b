-- Stresses monadic combinators and backtracking: parses and evaluates n arithmetic expressions.
module Main (main) where

import System.Environment (getArgs)

data Token = Digit Int | Plus | Times | Open | Close

data Input = End | Next Token Input

data Reply a = Failed | Parsed a Input

type Parser a = Input -> Reply a

pureP :: a -> Parser a
pureP x input = Parsed x input

bind :: Parser a -> (a -> Parser b) -> Parser b
bind first next input = case first input of
  Failed -> Failed
  Parsed x rest -> next x rest

orElse :: Parser a -> Parser a -> Parser a
orElse first second input = case first input of
  Failed -> second input
  Parsed x rest -> Parsed x rest

kind :: Token -> Int
kind (Digit _) = 0
kind Plus = 1
kind Times = 2
kind Open = 3
kind Close = 4

symbol :: Token -> Parser ()
symbol wanted (Next token rest) | kind token == kind wanted = Parsed () rest
symbol _ _ = Failed

digit :: Parser Int
digit (Next (Digit d) rest) = Parsed d rest
digit _ = Failed

-- Any more operands after the first, combined from the left.
more :: Parser Int -> Token -> (Int -> Int -> Int) -> Int -> Parser Int
more operand operator combine acc =
  orElse
    (bind (symbol operator) (\_ ->
      bind operand (\x -> more operand operator combine (combine acc x `rem` 1000003))))
    (pureP acc)

chain :: Parser Int -> Token -> (Int -> Int -> Int) -> Parser Int
chain operand operator combine = bind operand (more operand operator combine)

factor :: Parser Int -> Parser Int
factor inner =
  orElse digit (bind (symbol Open) (\_ -> bind inner (\x -> bind (symbol Close) (\_ -> pureP x))))

expression :: Parser Int
expression input = chain (chain (factor expression) Times (*)) Plus (+) input

-- (a + b * c), where a, b and c are smaller expressions of the same form.
tokens :: Int -> Int -> Input -> Input
tokens 0 seed rest = Next (Digit (seed `rem` 10)) rest
tokens depth seed rest =
  Next Open (tokens d (seed + 1)
    (Next Plus (tokens d (seed + 3)
      (Next Times (tokens d (seed + 7) (Next Close rest))))))
  where
    d = depth - 1

total :: Int -> Int -> Int
total 0 acc = acc
total count acc = case expression (tokens 7 count End) of
  Failed -> 0
  Parsed x _ -> total (count - 1) (acc + x)

main :: IO ()
main = do
  [arg] <- getArgs
  print (total (read arg) 0)
